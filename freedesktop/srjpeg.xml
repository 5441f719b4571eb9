<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="image/x-srjpeg">
    <comment>srjpeg image</comment>
    <generic-icon name="image-x-generic"/>
    <magic priority="50">
      <match type="string" offset="0" value="SRJ\001"/>
      <match type="string" offset="0" value="SRJ\002"/>
    </magic>
    <glob pattern="*.srj"/>
  </mime-type>
</mime-info>

"""XMP packets, edited as bytes so that all but the edited property stays as it was."""

import hashlib
import re

_TIFF = rb"http://ns\.adobe\.com/tiff/1\.0/"
_NOTE = rb"http://ns\.adobe\.com/xmp/note/"
_ANY = rb"[\w.-]{1,64}"

# Namespaces and properties that point to what is appended to a JPEG: gain map, depth map, video.
_ATTACHMENTS = (
    (rb"http://ns\.google\.com/photos/1\.0/container/", b"Container", b"Directory"),
    (rb"http://ns\.google\.com/photos/dd/1\.0/device/?", b"Device", b"Container"),
    (rb"http://ns\.adobe\.com/hdr-gain-map/1\.0/", b"hdrgm", _ANY),
    (rb"http://ns\.apple\.com/HDRGainMap/1\.0/", b"HDRGainMap", _ANY),
    (rb"http://ns\.google\.com/photos/1\.0/camera/", b"GCamera", rb"(?:MotionPhoto|MicroVideo)\w*"),
)
_POINTER = (
    b'<x:xmpmeta xmlns:x="adobe:ns:meta/">'
    b'<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    b'<rdf:Description rdf:about="" xmlns:xmpNote="http://ns.adobe.com/xmp/note/"'
    b' xmpNote:HasExtendedXMP="%s"/></rdf:RDF></x:xmpmeta>'
)


def orientation(packet: bytes) -> int | None:
    found = re.search(rb"tiff:Orientation(?:\s*=\s*[\"']|>)([1-8])", packet)
    return int(found[1]) if found else None


def without_orientation(packet: bytes) -> bytes:
    return _without(packet, _TIFF, b"tiff", b"Orientation")


def without_attachments(packet: bytes) -> bytes:
    for namespace, usual_prefix, names in _ATTACHMENTS:
        packet = _without(packet, namespace, usual_prefix, names)
    return packet


def extension_name(packet: bytes) -> bytes:
    """The 32 characters by which a JPEG's packet refers to its extension."""
    found = re.search(rb"HasExtendedXMP\W+(\w{32})", packet)
    return found[1] if found else b""


def pointer_to(extension: bytes) -> bytes:
    """A packet that says only where the rest is."""
    return _POINTER % hashlib.md5(extension, usedforsecurity=False).hexdigest().upper().encode()


def merged(packet: bytes, extension: bytes) -> bytes:
    """One packet, for the formats that have no limit on its size."""
    if not extension:
        return packet
    rest = _without(packet, _NOTE, b"xmpNote", b"HasExtendedXMP")
    before, end, after = rest.rpartition(b"</rdf:RDF>")
    if packet == pointer_to(extension) or not end:
        return extension
    descriptions = extension.partition(b"<rdf:RDF")[2].partition(b">")[2].rpartition(end)[0]
    return before + descriptions + end + after


def _without(packet: bytes, namespace: bytes, usual_prefix: bytes, names: bytes) -> bytes:
    """Remove properties, as attributes and as elements, and then their unused namespace."""
    declaration = rb"\sxmlns:(%s)\s*=\s*[\"']%s[\"']" % (_ANY, namespace)
    prefixes = {usual_prefix, *re.findall(declaration, packet)[:8]}
    name = rb"(?:%s):%s" % (b"|".join(map(re.escape, prefixes)), names)
    shorter = re.sub(rb"\s%s\s*=\s*(\"[^\"<]*\"|'[^'<]*')" % name, b"", packet)
    opening, position = re.compile(rb"<(%s)(?:\s[^<>]*?)?(/?)>" % name), 0
    parts = []
    while found := opening.search(shorter, position):
        closing = b"" if found[2] else b"</%s>" % found[1]
        end = shorter.find(closing, found.end())
        if end < 0:
            break
        parts.append(shorter[position : found.start()])
        position = end + len(closing)
    shorter = b"".join(parts) + shorter[position:]
    if shorter != packet and not any(prefix + b":" in shorter for prefix in prefixes):
        return re.sub(declaration, b"", shorter)
    return shorter

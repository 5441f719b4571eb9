"""Wheels for five platforms, built and tried from x86-64 Linux. See docs/install.md."""

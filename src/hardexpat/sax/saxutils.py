"""The names of xml.sax.saxutils, which reads no XML."""

from xml.sax.saxutils import *  # noqa: F403

"""The names of xml.sax.xmlreader, which reads no XML."""

from xml.sax.xmlreader import *  # noqa: F403

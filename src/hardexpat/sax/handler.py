"""The names of xml.sax.handler, which reads no XML."""

from xml.sax.handler import *  # noqa: F403

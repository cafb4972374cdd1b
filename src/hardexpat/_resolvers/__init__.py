"""Resolvers: each one is a permission to load external entities from somewhere."""

from ._chain import ChainResolver
from ._filesystem import FilesystemResolver
from ._mapping import MappingResolver
from ._network import NetworkResolver
from ._protocol import ResolvedEntity, Resolver

__all__ = [
    "ChainResolver",
    "FilesystemResolver",
    "MappingResolver",
    "NetworkResolver",
    "ResolvedEntity",
    "Resolver",
]

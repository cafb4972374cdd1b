"""Fuzzers for hardexpat's own code. See docs/fuzzing.md."""

"""Fuzzers for hardexpat's own code. See docs/contributing/fuzzing.md."""

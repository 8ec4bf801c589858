"""The benchmark. docs/performance.md explains the method."""

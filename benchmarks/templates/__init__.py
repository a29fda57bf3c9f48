"""The benchmarks of templates. Run ``python -m benchmarks.templates --help``."""

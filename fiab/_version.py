"""The package's version. Every layer may read it, and so does the build."""

__version__ = "0.2.0"

"""teemix: solute mixing at pipe junctions. See `docs/api.md` for the public functions."""

__version__ = "0.1.0"

"""Universal Kriging in any dimension, as a scikit-learn regressor."""

from surrogate.kriging.estimator import UniversalKriging

__all__ = ["UniversalKriging"]

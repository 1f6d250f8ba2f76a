"""Polynomial roots for JAX, with exact derivatives of any order."""

try:
    from aberth.jax.rules import roots
except ModuleNotFoundError as error:
    if error.name != "jax":
        raise
    message = "aberth.jax needs JAX: pip install 'aberth[jax]'"
    raise ModuleNotFoundError(message, name="jax") from None

__all__ = ["roots"]

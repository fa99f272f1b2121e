"""The one exception that means "the input is wrong", as opposed to a bug."""


class InputError(ValueError):
    """A mistake in a config, a data file or an option. The message names cause and remedy."""

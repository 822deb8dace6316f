"""The two ways in which a job ends without a verdict."""


class InputError(ValueError):
    """The input cannot be used. The message names the file, the place and the cause."""


class Undecided(Exception):
    """A limit was reached before the question was settled. The message says which."""


class OutOfTime(Undecided):
    """The limit that was reached is the user's limit on time."""

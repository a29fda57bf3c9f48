"""The exceptions that kgqa raises.

KgqaError
├── InputError
└── EndpointError
"""


class KgqaError(Exception):
    """The base of every error that kgqa raises."""


class InputError(KgqaError):
    """A question, file, argument or pattern that kgqa cannot use."""


class EndpointError(KgqaError):
    """The endpoint could not be reached, refused a request, or ran out of time."""

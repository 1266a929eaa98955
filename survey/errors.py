"""What the library raises and warns of."""


class SurveyError(Exception):
    """A fault that the user can mend. Its message names the cause and the cure."""


class SurveyWarning(UserWarning):
    """Something that the user should know before trusting a result."""

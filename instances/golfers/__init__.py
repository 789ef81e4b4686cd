"""The social golfer problem."""

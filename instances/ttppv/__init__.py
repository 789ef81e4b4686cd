"""The travelling tournament problem with predefined venues."""

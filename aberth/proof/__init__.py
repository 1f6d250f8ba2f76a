"""From points and their last evaluations to discs that are proved to hold the roots."""

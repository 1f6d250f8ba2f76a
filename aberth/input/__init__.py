"""From a user's object to a form."""

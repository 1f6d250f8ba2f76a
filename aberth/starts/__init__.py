"""Starting points. No proof rests on anything here."""

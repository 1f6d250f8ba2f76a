"""What both packages build on."""

"""What is compared: families of polynomials, evaluators and root finders."""

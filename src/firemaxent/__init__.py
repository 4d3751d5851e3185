"""Fast, certified maximum entropy models."""

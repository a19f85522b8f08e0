"""The parts of proving_ground.py."""

"""The schemes and meshes that a request may ask for, and what they cost."""

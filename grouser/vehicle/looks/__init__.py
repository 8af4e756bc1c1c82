"""How a vehicle is drawn, from its parameters alone. None of it enters the physics."""

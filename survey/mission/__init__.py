"""What a mission may say: its tables, what must hold between them, and the itineraries that they allow."""

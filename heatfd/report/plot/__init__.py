"""Pictures. Only this package needs matplotlib."""

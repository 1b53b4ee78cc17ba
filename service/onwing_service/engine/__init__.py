"""From one engine's flights and events to its status. Nothing here touches a database."""

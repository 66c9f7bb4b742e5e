"""What every model that writes tokens shares. A family adds only its `TokenNetwork`."""

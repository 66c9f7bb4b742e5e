"""What starts and stops listening: the microphone's gate, hot keys and the switch."""

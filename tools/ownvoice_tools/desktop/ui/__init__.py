"""What the user sees and hears: the tray, notices, sounds and small windows."""

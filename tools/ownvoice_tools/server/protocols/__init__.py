"""The protocols of other speech servers: Vosk's, Wyoming and OpenAI's."""

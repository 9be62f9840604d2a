"""Arguments in, words and a status out. Only this room prints, exits and imports click."""

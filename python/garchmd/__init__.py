from garchmd._notes import GarchWarning, Note

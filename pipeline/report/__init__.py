"""Results for people: terminal text, HTML reports and exports. All of it is read from the store, and none computed."""

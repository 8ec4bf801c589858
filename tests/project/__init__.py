"""Rules for the project as a whole: packaging, texts and workflows."""

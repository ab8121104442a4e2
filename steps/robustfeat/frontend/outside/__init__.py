"""What the steps that stand for someone else's front end have in common."""

"""Checkpoints: versioned JSON from which a run resumes to exactly the numbers of an unbroken one."""

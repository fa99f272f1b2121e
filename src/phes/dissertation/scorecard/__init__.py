"""Each number and claim that the dissertation prints, against what we compute."""

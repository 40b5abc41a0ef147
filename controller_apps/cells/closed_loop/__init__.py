"""What `greenran run --o1` adds to the control loop: counters, consent, the guard, and failing awake."""

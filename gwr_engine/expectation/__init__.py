"""From counts and causes to what each day, region and hour should have had."""

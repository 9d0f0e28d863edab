"""From counts to day patterns, expected trips and scores. Nothing here sees a trip."""

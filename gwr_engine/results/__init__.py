"""From scores to what people read: tables, events, explanations and the report."""

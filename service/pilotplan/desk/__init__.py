"""The desk: the live page for one planner's file, with a file of events in place of Kafka."""

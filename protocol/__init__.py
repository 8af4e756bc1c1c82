"""The contract between a host and a track: messages, their encoding and their transport."""

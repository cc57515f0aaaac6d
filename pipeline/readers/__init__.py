"""Files in, validated inputs out."""

"""From a filtered ECG to beats, a rate and the reason when there is none."""

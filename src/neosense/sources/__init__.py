"""Where samples come from: the SPI ADC, the simulator or a recording."""

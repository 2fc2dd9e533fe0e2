"""Files in, plain values out: decoders, spreadsheets, vote tables and downloads."""

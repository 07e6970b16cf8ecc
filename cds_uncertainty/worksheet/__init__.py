"""From a worksheet's rows to its solutions."""

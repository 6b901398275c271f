"""The factor model in log levels of Hengge and Leonard."""

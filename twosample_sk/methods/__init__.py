"""The families of tests, one subpackage each. Import them from `twosample_sk`."""

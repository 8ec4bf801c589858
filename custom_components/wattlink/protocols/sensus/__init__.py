"""The SOAP service of a Sensus RNI KeyManagement gateway."""

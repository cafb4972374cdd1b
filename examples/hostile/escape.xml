<?xml version="1.0"?>
<!-- Asks the parser to copy a file from outside this folder into the document. -->
<!DOCTYPE order [
  <!ENTITY stolen SYSTEM "../saml-response.xml">
]>
<order>&stolen;</order>

<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE manual SYSTEM "manual.dtd" [
  <!ENTITY cleaning SYSTEM "cleaning.ent">
]>
<manual>
  <title>&product; manual</title>
  &cleaning;
</manual>

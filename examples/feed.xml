<?xml version="1.0" encoding="UTF-8"?>
<feed xmlns="http://www.w3.org/2005/Atom" xml:lang="en">
  <title>Harbour notices</title>
  <id>https://harbour.example/notices</id>
  <link rel="self" href="https://harbour.example/notices?format=atom&amp;page=1"/>
  <updated>2026-03-02T06:00:00Z</updated>
  <author><name>Harbour office</name></author>
  <entry>
    <title>North quay closed for dredging</title>
    <id>https://harbour.example/notices/31</id>
    <updated>2026-03-02T06:00:00Z</updated>
    <content type="html"><![CDATA[<p>Berths 1–4 are closed until <b>Friday</b>.</p>]]></content>
  </entry>
  <entry>
    <title>Spring tides this weekend</title>
    <id>https://harbour.example/notices/30</id>
    <updated>2026-02-27T14:30:00Z</updated>
    <content type="text">High water reaches 5.8 m. The water is at 7 °C.</content>
  </entry>
</feed>

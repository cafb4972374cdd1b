<?xml version="1.0" encoding="UTF-8"?>
<samlp:Response xmlns:samlp="urn:oasis:names:tc:SAML:2.0:protocol"
                xmlns:saml="urn:oasis:names:tc:SAML:2.0:assertion"
                ID="_response-4f1c" Version="2.0" IssueInstant="2026-03-02T09:15:00Z"
                Destination="https://shop.example/saml/consume">
  <saml:Issuer>https://login.example/metadata</saml:Issuer>
  <samlp:Status>
    <samlp:StatusCode Value="urn:oasis:names:tc:SAML:2.0:status:Success"/>
  </samlp:Status>
  <saml:Assertion ID="_assertion-9b07" Version="2.0" IssueInstant="2026-03-02T09:15:00Z">
    <saml:Issuer>https://login.example/metadata</saml:Issuer>
    <saml:Subject>
      <saml:NameID Format="urn:oasis:names:tc:SAML:2.0:nameid-format:persistent">account-1042</saml:NameID>
    </saml:Subject>
    <saml:Conditions NotBefore="2026-03-02T09:14:00Z" NotOnOrAfter="2026-03-02T09:20:00Z">
      <saml:AudienceRestriction>
        <saml:Audience>https://shop.example/</saml:Audience>
      </saml:AudienceRestriction>
    </saml:Conditions>
    <saml:AttributeStatement>
      <saml:Attribute Name="groups">
        <saml:AttributeValue>purchasing</saml:AttributeValue>
        <saml:AttributeValue>R&amp;D</saml:AttributeValue>
      </saml:Attribute>
    </saml:AttributeStatement>
  </saml:Assertion>
</samlp:Response>

<!-- The jars of the OpenID Connect server that the OAUTHBEARER tests start. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>pilotplan</groupId>
  <artifactId>test-oidc</artifactId>
  <version>1</version>
  <dependencies>
    <dependency>
      <groupId>no.nav.security</groupId>
      <artifactId>mock-oauth2-server</artifactId>
      <version>2.1.10</version>
    </dependency>
  </dependencies>
</project>

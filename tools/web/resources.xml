<gresources>
  <gresource prefix="/vq">
    <file>chart.min.js</file>
    <file>channel.js</file>
    <file>common.js</file>
    <file>curves.js</file>
    <file>dashboard.css</file>
    <file>dashboard.html</file>
    <file>dashboard.js</file>
    <file>incidents.js</file>
    <file>report.html</file>
    <file>report.js</file>
    <file>style.css</file>
    <file>tiles.js</file>
    <file>wall.js</file>
  </gresource>
</gresources>

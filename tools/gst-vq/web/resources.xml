<gresources>
  <gresource prefix="/vq">
    <file>chart.min.js</file>
    <file>common.js</file>
    <file>curves.js</file>
    <file>dashboard.html</file>
    <file>dashboard.js</file>
    <file>report.html</file>
    <file>report.js</file>
    <file>style.css</file>
  </gresource>
</gresources>

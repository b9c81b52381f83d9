<?xml version="1.0" encoding="utf-8"?>
<resources>
    <!-- The bug in the resources. -->
    <string name="heading">Your odrer</string>
</resources>

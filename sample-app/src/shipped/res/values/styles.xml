<?xml version="1.0" encoding="utf-8"?>
<resources>
    <style name="Terms">
        <!-- Too small to read. -->
        <item name="android:textSize">6sp</item>
    </style>
</resources>

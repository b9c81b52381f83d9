<?xml version="1.0" encoding="utf-8"?>
<resources>
    <style name="Terms">
        <item name="android:textSize">14sp</item>
    </style>
</resources>

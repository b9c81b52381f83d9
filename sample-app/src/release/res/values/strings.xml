<?xml version="1.0" encoding="utf-8"?>
<resources>
    <string name="heading">@string/corrected_heading</string>
    <!-- New in the fix. It would shift the id of every later string if ids were not pinned. -->
    <string name="corrected_heading">Your order</string>
</resources>

<resources>
    <string name="name">Shop</string>
    <string name="a.b">Totl: %d</string>
    <item name="a_b" type="id" />
    <style name="Theme.Shop" parent="android:Theme" />
</resources>

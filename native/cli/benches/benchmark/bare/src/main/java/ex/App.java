package ex;

public class App extends android.app.Application {}

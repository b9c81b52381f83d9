package ex;

/** Nothing uses this class, so only a loader rule keeps it. */
public class Boot {}
